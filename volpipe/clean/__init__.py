"""The rules that remove bad prices."""
