"""Translates the PTX in one of nvcc's objects to C++, which runs on the simulated device."""
