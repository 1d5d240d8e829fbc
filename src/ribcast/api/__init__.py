"""The functions behind the names that `ribcast` exports. The command line and the Ansible plugins both call them."""
