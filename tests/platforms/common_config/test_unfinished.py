import pytest

from ribcast.errors import InputError
from ribcast.model.lines import Text
from ribcast.platforms.common.config.unfinished import refuse_unfinished


@pytest.mark.parametrize(
    ("text", "cause", "number"),
    [
        ("route-map A permit 10\n set weight {{ weight }}\n", "template", 2),
        ("route-map ${MAP} permit 10\n", "template", 1),
        ("! {% if drain %}\nrouter bgp 1\n", "template", 1),
        ("set protocols bgp group <%= name %> disable\n", "template", 1),
        (" router bgp 1\n- neighbor 192.0.2.1 remote-as 2\n", "diff", 2),
        ("-ip route 0.0.0.0/0 Null0\n", "diff", 1),
        ("-  neighbor 192.0.2.1 shutdown\n", "diff", 1),
        ("router bgp 1\n+ neighbor 192.0.2.1 shutdown\n", "diff", 2),
        ("@@ -1,2 +1,2 @@\n router bgp 1\n", "diff", 1),
        ("3c3\n< hostname a\n---\n> hostname b\n", "diff", 1),
        ("hostname a\n<<<<<<< HEAD\nx\n=======\ny\n>>>>>>> main\n", "conflict", 2),
    ],
)
def test_unfinished_text_is_refused_with_its_line(text, cause, number):
    with pytest.raises(InputError, match=f"line {number}.*{cause}"):
        refuse_unfinished(Text("change", text))


@pytest.mark.parametrize(
    "text",
    [
        "---\n- router bgp 1\n- 'neighbor 192.0.2.1 shutdown'\n",
        'set apply-groups "${node}"\n',
        "protocols { bgp { group A { disable; }}}\n",
        'event manager applet A\n action 1 syslog msg "${_event}"\n',
        "! {{ ansible_managed }}\nip as-path access-list 1 permit ^1{2}$\n",
    ],
)
def test_final_text_that_looks_like_it_is_accepted(text):
    assert refuse_unfinished(Text("change", text)) is None


def test_a_banner_may_hold_anything():
    text = Text("change", "banner motd ^\n- no entry\n^\n")
    refuse_unfinished(text, free_text={2})
    with pytest.raises(InputError):
        refuse_unfinished(text)
