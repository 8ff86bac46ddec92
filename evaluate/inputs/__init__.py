"""From stored readings and customers' tables to a power for each point."""
