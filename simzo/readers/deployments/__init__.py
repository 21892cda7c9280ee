"""Reads deployment files. Callers use `recognise.read_deployment`; `formats` lists the kinds."""
