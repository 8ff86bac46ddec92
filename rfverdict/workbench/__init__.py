"""The workbench: the jobs of the commands as pages in a browser. It holds no formula and no rule."""
