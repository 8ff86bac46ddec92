"""What a front end with pages needs beside the jobs of the commands."""
