---
all:
  vars:
    ansible_network_os: frr
  children:
    fabric:
      hosts: {spine1: null, spine2: null, leaf1: null, leaf2: null, leaf3: null}
    edge:
      hosts: {edge1: null, edge2: null}
