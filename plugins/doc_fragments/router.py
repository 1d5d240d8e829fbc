from __future__ import annotations


class ModuleDocFragment:
    DOCUMENTATION = r"""
options:
  transport:
    description:
      - The library that talks to the router.
      - V(netmiko) needs only SSH, and is the only choice for FRR.
      - V(napalm) uses NETCONF on Junos, the XML agent on IOS-XR, and SSH elsewhere.
    type: str
    choices: [netmiko, napalm]
    default: netmiko
  timeout:
    description:
      - How many seconds the router may stay silent.
      - With NAPALM on Junos and IOS-XR, how many seconds one command may take.
    type: float
    default: 120
notes:
  - The login comes from C(ansible_host), C(ansible_port), C(ansible_user), C(ansible_password) and
    C(ansible_ssh_private_key_file), or from C(-u), C(-k) and C(--private-key).
  - C(ansible_become_password) is the enable password. On FRR, C(become) starts vtysh through sudo.
  - Host keys are checked as Ansible's C(host_key_checking) says. Jump hosts and SSH config files work
    as they do for C(ssh), through C(~/.ssh/config) and C(ansible_ssh_common_args).
  - Only C(show) commands are sent.
"""
