"""Benko and Gfrerer, "An SQP method for mathematical programs with vanishing constraints with strong
convergence properties", Comput. Optim. Appl. 67 (2017) 361-399. Equation numbers are the paper's.

A piece is a mask over the pairs: True where the pair has vanished (P1: H = 0), False where it is present
(P2: H >= 0 and G <= 0).
"""
