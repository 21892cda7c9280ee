"""The radios, in three layers. Each layer imports only those before it.

- `channel` says what level one node gets from another at a given time.
- `phy` holds the physical layers, which turn levels into frames, airtime, errors and radio states.
- `mac` holds the medium access control (MAC) protocols, which decide when a radio sends and listens.
"""
