"""Discrete-event simulation of a switch. It shares no formula with the evaluators."""
