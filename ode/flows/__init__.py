"""Validated flows: chains of certified Taylor steps. The proofs are in docs/flow-proofs.md."""
