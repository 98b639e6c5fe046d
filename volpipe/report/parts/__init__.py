"""Tables, figures and text that any layout can use. Each function takes one symbol's Results."""
