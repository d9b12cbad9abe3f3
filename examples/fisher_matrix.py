"""The Fisher matrix of one binary in one detector, by automatic differentiation of the waveform."""

from __future__ import annotations

import math

import torch

from kan_approximant.torch import waveform

TRUTH = {
    "mass1": 12.0,
    "mass2": 8.0,
    "chi1": 0.3,
    "chi2": 0.0,
    "log_distance": math.log(400.0),
    "phase": 0.0,
    "time": 0.0,
}
FREQUENCIES = torch.logspace(math.log10(20), math.log10(1024), 1000, dtype=torch.float64)


def strain(parameters: torch.Tensor) -> torch.Tensor:
    """What a detector right under a face-on binary records."""
    mass1, mass2, chi1, chi2, log_distance, phase, time = parameters
    plus, _ = waveform(FREQUENCIES, mass1, mass2, chi1, chi2, log_distance.exp(), phase=phase, f_ref=20.0)
    return plus * torch.exp(-2j * math.pi * FREQUENCIES * time)


def whitened(parameters: torch.Tensor) -> torch.Tensor:
    """The strain as a real vector whose dot product is the noise-weighted inner product."""
    x = FREQUENCIES / 215  # B. S. Sathyaprakash's fit to Advanced LIGO's noise, as in LAL's LALAdvLIGOPsd
    psd = 1e-49 * (x**-4.14 - 5 / x**2 + 111 * (1 - x**2 + x**4 / 2) / (1 + x**2 / 2))
    return torch.view_as_real(strain(parameters) * (4 * torch.gradient(FREQUENCIES)[0] / psd).sqrt()).flatten()


def fisher_matrix(parameters: torch.Tensor) -> torch.Tensor:
    jacobian = torch.func.jacfwd(whitened)(parameters)
    return jacobian.T @ jacobian


def main() -> None:
    truth = torch.tensor(list(TRUTH.values()), dtype=torch.float64)
    # The two spins are nearly degenerate, so their physical range enters as a prior of unit width.
    prior = torch.diag(torch.tensor([float(name.startswith("chi")) for name in TRUTH]))
    errors = torch.linalg.inv(fisher_matrix(truth) + prior).diagonal().sqrt()
    print(f"signal-to-noise ratio {whitened(truth).norm():.1f}")
    for (name, value), error in zip(TRUTH.items(), errors, strict=True):
        print(f"{name:<13}{value:8.3f} +- {error:.2g}")


if __name__ == "__main__":
    main()
