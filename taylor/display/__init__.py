"""Printed and drawn forms of series and polynomials."""
