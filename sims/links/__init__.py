"""The protocols over which a simulator is reached: a plain socket, VXI-11 and HiSLIP."""
