"""The `allocation` kind: for how long, τ, should the server work on each task?"""
