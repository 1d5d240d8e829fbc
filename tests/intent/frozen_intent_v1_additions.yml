# The keys that format 1 has gained. Never edit this file: an intent that opens today must open in every later release.
version: 1
assume:
  - sessions_stay_up: [192.0.2.1, 2001:DB8:0::1]
  - {devices: edge*, harmless_lines: ['^ip nbar ']}
rules:
  - name: our prefix arrives as it should
    expect:
      advertised:
        to: external
        at_least: [203.0.113.0/24]
        unchanged: true
        with_communities: 65000:10
        without_communities: [no-export, 65000:1:2]
        as_path: ^65000$
  - name: no transit for anyone
    expect:
      advertised: {to: external, any_route_from: external, at_most: []}
  - name: any one link may fail
    expect: {reachable: true}
    survives: {links: 'edge*:eth*'}
