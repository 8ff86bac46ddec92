"""The jobs that measure a path loss, and correct one."""
