"""Com-DSZO as a reader of the paper would write it, with nothing from simzo but the public interface."""

import numpy as np

import simzo

# The paper's settings, but for a shorter step. The built-in algorithm rounds its products in another order,
# and with the paper's step, or with γ = 0.5, norm-sign blows that up to the 12th digit within 50 rounds.
KEYS = {"compressor": "norm-sign", "gamma": 0.1, "psi": 0.5, "mu": 0.1, "epsilon": 0.2}
BUILT_IN = KEYS | {"algorithm": "com-dszo", "step_scale": 1, "step_offset": 20, "step_power": 1}


class SevenLines(simzo.Algorithm):
    gamma: float
    psi: float

    def step(self, count):
        return 1 / (count + 20)

    def run(self, node):
        x = node.start
        x_hat = np.zeros(node.dimension)
        b = np.zeros(node.dimension)
        while True:
            g = yield node.gradient(x)
            messages = yield node.exchange(x - x_hat)
            q = messages.own
            x_hat = x_hat + self.psi * q
            b = b + self.psi * (q - node.mix(messages))
            x = node.project(x - self.gamma * b - self.step(node.round) * g)
            node.publish(x)
