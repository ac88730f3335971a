"""The `dispatch` kind: which type of task should the server take next?"""
