"""The sections that only an exhibit has. Its evaluation is of one regulator's conditions."""
