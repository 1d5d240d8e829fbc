from __future__ import annotations


class ModuleDocFragment:
    DOCUMENTATION = r"""
options:
  transport:
    description:
      - How to talk to the router. The default is V(netmiko), and for a postcheck the way in which it was collected.
      - V(netmiko) needs only SSH, and is the only choice for FRR.
      - V(napalm) uses NETCONF on Junos, the XML agent on IOS-XR, and SSH elsewhere.
      - V(httpapi) uses eAPI on EOS and NX-API on NX-OS, with the C(ansible_httpapi_*) variables.
    type: str
    choices: [netmiko, napalm, httpapi]
  timeout:
    description:
      - How many seconds the router may stay silent. The default is 120, and for a postcheck that of the collection.
      - With NAPALM on Junos and IOS-XR, how many seconds one command may take.
    type: float
  all_detail:
    description:
      - Ask for every attribute of every path, even where that costs the router much. On FRR with a full table it
        costs memory that bgpd keeps, and on IOS-XR one command for each route.
      - The default is V(false), and for a postcheck that of the collection.
    type: bool
    version_added: 0.2.0
notes:
  - The login comes from C(ansible_host), C(ansible_port), C(ansible_user), C(ansible_password) and
    C(ansible_ssh_private_key_file), or from C(-u), C(-k) and C(--private-key).
  - The users, passwords, proxy commands and SSH config files of the connections in C(ansible.netcommon) count too.
  - C(ansible_become_password) is the enable password. On FRR, C(become) starts vtysh through sudo.
  - Host keys are checked as Ansible's C(host_key_checking) says. Jump hosts and SSH config files work
    as they do for C(ssh), through C(~/.ssh/config) and C(ansible_ssh_common_args).
  - Only C(show) commands are sent.
"""
