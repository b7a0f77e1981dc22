"""Analytic functions of series, each written once as its differential equation."""
