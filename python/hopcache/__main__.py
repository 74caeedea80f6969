"""Makes `python -m hopcache` run the `hopcache` command."""

from ._command import main

main()
