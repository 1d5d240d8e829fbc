"""Says in plain words why a connection failed. The libraries' own messages can hold session text, and so secrets."""

from __future__ import annotations

from collections.abc import Iterator

from ribcast.collect.link import old_algorithms
from ribcast.collect.ssh_config import Destination
from ribcast.errors import CollectError


def explain_failure(error: BaseException, destination: Destination) -> CollectError:
    """Goes by class names, since Paramiko, Netmiko, ncclient, PyEZ and NAPALM each wrap the errors of the last."""
    chain = list(_causes(error))
    kinds = " ".join(type(each).__name__ for each in chain)
    said = " ".join(str(each) for each in chain)
    disagrees = "IncompatiblePeer" in kinds or "Incompatible ssh" in said or "acceptable host key" in said
    # ncclient fails with a KeyError if it is told to expect a type of key that Paramiko no longer has.
    if (disagrees or "KeyError" in kinds) and (too_old := old_algorithms(destination)):
        return too_old
    # ncclient accepts only the types of key that are known, so a key of another type shows as a disagreement.
    other_type = "acceptable host key" in said and destination.host_key_policy != "ignore"
    if "BadHostKey" in kinds or "UnknownHost" in kinds or "known_hosts" in said or other_type:
        return CollectError(
            f"the host key of {destination} differs from the known one, so no login was sent. "
            f"If the router's key did change, replace it: ssh-keygen -R '{destination.host_key_name}'"
        )
    if "Auth" in kinds or "PasswordRequired" in kinds:
        return CollectError(f"{destination} refused the login; check the user name and the password or key")
    if disagrees:
        return CollectError(f"{destination} and Paramiko have no SSH algorithms in common")
    if "XML agent is not enabled" in said:
        return CollectError("NAPALM needs 'xml agent tty iteration off' on IOS-XR; or use the transport netmiko")
    if "subsystem" in said:
        return CollectError(f"{destination} does not offer NETCONF, which NAPALM needs; or use the transport netmiko")
    if "UnsupportedVersion" in kinds:
        return CollectError("NAPALM does not support this software version; use the transport netmiko")
    if "ReadTimeout" in kinds:
        return CollectError(f"timed out waiting for the prompt of {destination}; is the platform right?")
    if "TimeoutError" in kinds or "No existing session" in said:
        return CollectError(f"timed out while logging in to {destination}")
    if "protocol banner" in said:
        return CollectError(f"{destination} does not answer as an SSH server")
    return CollectError(f"the connection to {destination} failed ({type(chain[-1]).__name__})")


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__
