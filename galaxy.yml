---
namespace: ribcast
name: bgp
version: 0.1.0
readme: README.md
description: Predict what BGP will do after a change, and stop the play if that is not what you intend
authors:
  - The ribcast project
license:
  - Apache-2.0
tags:
  - networking
  - bgp
dependencies: {}
build_ignore:
  - .*
  - Makefile
  - benchmarks
  - build
  - collections
  - dist
  - examples
  - pyproject.toml
  - src
  - tests
  - uv.lock
