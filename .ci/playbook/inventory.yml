---
edge:
  hosts:
    edge1:
      ansible_network_os: frr
