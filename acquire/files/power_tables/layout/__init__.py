"""Where the tables on a sheet are, and what each column means."""
