import gzip
import json
from ipaddress import ip_network

import pytest

from ribcast.errors import InputError
from ribcast.importing.vrps import read_vrps
from ribcast.model.vrps import VRP_SCHEMA

# More than the few that are parsed one by one.
VRPS = [(64500 + n, f"10.{n}.0.0/16", 16 + n % 9) for n in range(100)]
VRPS += [(4200000000, "2001:db8::/32", 48), (0, "0.0.0.0/0", 32)]


def as_json(asn, **more):
    return json.dumps(
        {"metadata": {}, "roas": [{"asn": asn(a), "prefix": p, "maxLength": m, **more} for a, p, m in VRPS]}
    )


def as_csv(header, row):
    return "\n".join([header, *(row.format(*vrp) for vrp in VRPS)]) + "\n"


FORMS = {
    "rpki-client json": as_json(int, ta="ripe", expires=1800000000),
    "routinator json": as_json("AS{}".format, ta="ripe"),
    "routinator jsonext": as_json("AS{}".format, source=[{"type": "roa", "validity": {}}]),
    "rpki-client csv": as_csv("ASN,IP Prefix,Max Length,Trust Anchor,Expires", "AS{},{},{},ripe,1800000000"),
    "routinator csvcompat": as_csv('"ASN","IP Prefix","Max Length","Trust Anchor"', '"AS{}","{}","{}","ripe"'),
    "routinator csvext": as_csv("URI,ASN,IP Prefix,Max Length,Not Before,Not After", "rsync://a/b.roa,AS{},{},{},x,y"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("save", [str.encode, lambda text: gzip.compress(text.replace("\n", "\r\n").encode("utf-16"))])
def test_each_form_gives_the_same_payloads(tmp_path, form, save):
    (tmp_path / "vrps").write_bytes(save(FORMS[form]))
    found = read_vrps(tmp_path / "vrps")
    networks = [(ip_network(prefix), longest, asn) for asn, prefix, longest in VRPS]
    assert found.schema == VRP_SCHEMA
    assert found.rows() == [(n.version, int(n.network_address), n.prefixlen, *rest) for n, *rest in networks]


HEADER = "ASN,IP Prefix,Max Length,Trust Anchor\nAS1,10.0.0.0/8,8,ripe\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is not a VRP file"),
        ('{"roas": []}', "holds no VRPs"),
        ('{"routes": []}', "is not a VRP file"),
        (FORMS["routinator json"][:-20], "is cut short"),
        ('{"roas": [{"asn": "ASX", "prefix": "10.0.0.0/8", "maxLength": 8}]}', r"roas\[0\]: 'ASX' is not an AS number"),
        (HEADER + "AS2,10.0.0.1/8,8,ripe\n", "line 3: '10.0.0.1/8' is not a prefix"),
        (HEADER + "AS2,10.0.0.0/33,33,ripe\n", "line 3: '10.0.0.0/33' is not a prefix"),
        (HEADER + "\nAS2,10.0.0.0/16,8,ripe\n", "line 4: '8' is not a maximum length"),
        (HEADER + "AS2,10.0.0.0/16,33,ripe\n", "line 3: '33' is not a maximum length"),
        (HEADER + "AS2,10.0.0.0/16,2", "line 3: is cut short"),
    ],
)
def test_a_bad_file_is_refused_with_its_place(tmp_path, text, message):
    (tmp_path / "vrps").write_text(text)
    with pytest.raises(InputError, match=message):
        read_vrps(tmp_path / "vrps")
