"""Medium access control (MAC): when each radio sends and listens. Each MAC here is a link model."""
