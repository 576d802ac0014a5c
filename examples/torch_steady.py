"""Train a small neural network through the real circuit: from a beam's angle to its drive.

PyTorch is no dependency of wavris-circuits. Install it, then run `python torch_steady.py`.
"""

import numpy as np
import torch

import wavris_circuits as wavris

ANGLES = np.linspace(-50, -20, 7)
STEPS = 100
SPARE = 0.02  # the margin that is kept from each limit
PRICE = 300.0  # dB per squared margin that is missing


class Circuit(torch.autograd.Function):
    """From a stack of drives to their fields at `ANGLES` and their limits' margins."""

    @staticmethod
    def forward(context, drives, objective):
        context.objective = objective
        context.drives = drives.detach().numpy().copy()
        fields = objective.fields(context.drives, ANGLES)
        margins = objective.margins(context.drives)
        return torch.from_numpy(fields), torch.from_numpy(margins)

    @staticmethod
    def backward(context, by_fields, by_margins):
        objective = context.objective
        gradient = objective.fields_vjp(context.drives, by_fields.resolve_conj().numpy(), ANGLES)
        gradient += objective.margins_vjp(context.drives, by_margins.numpy())
        return torch.from_numpy(gradient), None


def main():
    design = wavris.load_design(changes={"array.elements": 16, "drive.modes": 6, "goal.beams": -35})
    objective = wavris.objective(design, model="steady")
    start = torch.from_numpy(objective.start)

    agrees = torch.autograd.gradcheck(
        lambda x: Circuit.apply(x, objective)[0],
        start.clone().requires_grad_(),
        eps=1e-3,
        atol=0.02,
        rtol=0.03,
    )
    print(f"The gradient agrees with PyTorch's differences: {agrees}")

    torch.manual_seed(0)
    last = torch.nn.Linear(32, len(start))
    torch.nn.init.zeros_(last.weight)  # so that every angle begins at the same good drive
    torch.nn.init.zeros_(last.bias)
    network = torch.nn.Sequential(torch.nn.Linear(1, 32), torch.nn.Tanh(), last).double()
    inputs = torch.from_numpy((ANGLES - ANGLES.mean()) / ANGLES.std())[:, None]
    optimizer = torch.optim.Adam(network.parameters(), lr=0.01)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, STEPS)

    for step in range(STEPS + 1):
        fields, margins = Circuit.apply(start + network(inputs), objective)
        if margins.isnan().any():
            raise SystemExit("The circuit has no steady state under one of the drives.")
        gain_db = 20 * torch.log10(fields.diagonal().abs())
        penalty = PRICE * torch.relu(SPARE - margins).square().sum(dim=1)
        optimizer.zero_grad()
        (penalty - gain_db).mean().backward()
        optimizer.step()
        schedule.step()
        if step % 25 == 0:
            print(f"step {step:3}: mean gain {gain_db.mean():.2f} dB, margin {margins.min():+.1%}")


if __name__ == "__main__":
    main()
