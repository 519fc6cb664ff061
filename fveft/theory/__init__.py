"""The Hamiltonian, its symmetries and the free spectrum."""
