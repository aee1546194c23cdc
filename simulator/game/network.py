"""The listening socket, and the addresses at which a class can reach it. Nothing here sends a packet."""

import errno
import ipaddress
import socket
from urllib.parse import urlsplit

import psutil

from markets.errors import InputError

MAX_URL_LENGTH = 200
VIRTUAL = ("docker", "br-", "bridge", "veth", "vethernet", "virbr", "vmnet", "vmware", "vbox", "virtualbox",
           "tun", "utun", "tap", "tailscale", "wg", "zt", "ppp")  # fmt: skip
"""How the names of interfaces begin that belong to containers, virtual machines and VPNs."""


def listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=512
        )
    except (OSError, TypeError, UnicodeError) as error:
        number = getattr(error, "errno", None)
        if number == errno.EADDRINUSE:
            other = port + 1 if port < 65535 else 8000
            raise InputError(f"port {port} is in use. Stop what uses it, or choose another: --port {other}.") from None
        if number == errno.EACCES:
            raise InputError(f"this account may not use port {port}. Choose another, as in --port 8000.") from None
        raise InputError(f"--host {host}: is not an address of this computer. Leave it out to use them all.") from None


def addresses(bound: str, port: int) -> list[str]:
    """For a socket bound here, the likeliest first. With no network that leaves this computer's own."""
    hosts = (
        (_on_networks() or ["127.0.0.1"])
        if ipaddress.ip_address(bound).is_unspecified and ":" not in bound
        else [bound]
    )
    return [url("::1" if host == "::" else host, port) for host in hosts]


def public_url(text: str) -> str:
    """The address at which a proxy passes requests on to the game, without a last slash."""
    try:
        parts = urlsplit(text)
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if not sound or len(text) > MAX_URL_LENGTH or not text.isprintable() or any(mark in text for mark in " ?#@\\"):
        raise InputError(
            f"--public-url: takes an address such as https://example.edu/game, of up to {MAX_URL_LENGTH} characters "
            "and with no space, ?, # or @."
        )
    return text.rstrip("/")


def url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _on_networks() -> list[str]:
    status, found = psutil.net_if_stats(), []
    for name, entries in psutil.net_if_addrs().items():
        for entry in entries:
            if entry.family == socket.AF_INET and (name not in status or status[name].isup):
                ip = ipaddress.IPv4Address(entry.address)
                if not ip.is_loopback:
                    found.append((ip.is_link_local, name.lower().startswith(VIRTUAL), not ip.is_private, entry.address))
    return [address for *_, address in sorted(found)]
