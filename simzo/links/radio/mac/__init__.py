"""Medium access control (MAC): when each radio sends and listens. Each MAC here is a link model.

- `base` and `fragments` are what all MACs share.
- `contention` is what those that listen before they send share: `csma` and `lpl`.
- `slotted` is what those on a schedule share: `tsch` and `lora`.
"""
