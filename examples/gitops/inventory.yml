---
edge:
  hosts:
    edge1:
      ansible_host: edge1.example.net
  vars:
    ansible_connection: ansible.netcommon.network_cli
    ansible_network_os: cisco.ios.ios
    ansible_user: netops
    ansible_password: "{{ lookup('ansible.builtin.env', 'ROUTER_PASSWORD') }}"
    ansible_ssh_common_args: -o UserKnownHostsFile={{ inventory_dir }}/known_hosts
