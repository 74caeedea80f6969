"""Runs real HTTP caches on loopback, for `test_real_caches.py`. Nothing here uses hopcache."""
