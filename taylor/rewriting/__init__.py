"""Operations that work on a definition itself: cancellation, substitution, differentiation, inversion."""
