"""Speed and memory beside independent peers. `make bench` runs them all."""
