---
version: 1
rules:
  - name: transits hear only our own prefix
    expect:
      advertised: {to: external, at_most: [198.51.100.0/24]}
