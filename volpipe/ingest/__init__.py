"""From users' files to tables of prices or daily measures."""
