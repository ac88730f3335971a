"""The `service-options` kind: quick and unsure, or slow and sure?"""
