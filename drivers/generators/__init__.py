"""Signal generators, with which path loss is measured."""
