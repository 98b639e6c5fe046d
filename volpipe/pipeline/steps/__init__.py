"""One module a stage. Its `build(context)` moves tables between the store and the stage's package."""
