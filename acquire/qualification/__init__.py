"""Try an instrument's commands, and hold its readings against something independent."""
