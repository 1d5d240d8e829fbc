"""How a change travels between routers, and between the VRFs of one."""
