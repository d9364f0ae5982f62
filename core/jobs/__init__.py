"""Whole tasks. Dialogs, algorithms and the command are thin faces on these."""
