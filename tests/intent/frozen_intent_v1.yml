# Every key of format 1. Never edit this file: an intent that opens today must open in every later release.
version: 1
rules:
  - name: customer routes leave through transit B
    prefixes: [172.16.0.0/14 le 24]
    expect: {best: 192.0.2.11}
  - name: the default route stays on two links
    devices: [edge*]
    prefixes: [0.0.0.0/0]
    expect: {min_paths: 2, max_paths: 4, reachable: yes}
    survives: {neighbors: "*", routers: [spine1, spine2]}
  - name: nothing else moves
    except_prefixes: [172.16.0.0/14 le 24]
    expect: {unchanged: true}
    allow_undetermined: true
  - name: by attributes
    vrfs: [no, 010, 65000:10]
    families: [ipv4, vpnv6]
    origin_as: [64500, 65000.10]
    communities: [65000:10, 65000:1:2, rt:65000:1, no-export]
    current_neighbors: 2001:DB8:0::1
    allow_empty: true
    expect:
      best_as: 64502
      allowed_next_hops: [192.0.2.1, eth0]
      forbidden_next_hops: discard
      as_path: ^64502_
      forbidden_as_path: _64666_
      decided_by: [local_pref, only_path]
      max_moved: 0.5%
  - name: by destination
    destinations: [198.51.100.7]
    expect:
      next_hops: [192.0.2.1, 192.0.2.2]
      paths: 2
      traffic: {exit: [edge2, 192.0.2.1], via: fw*, avoid: spine1, no_loop: true, no_black_hole: true}
  - name: no private routes
    prefixes: 10.0.0.0/8 le 32
    expect: {absent: true}
  - name: no leak
    expect:
      advertised: {to: external, at_most: [203.0.113.0/24 le 25], never: [203.0.113.128/25]}
  - name: our prefix
    expect:
      advertised: {to: [192.0.2.1], exactly: [203.0.113.0/24]}
