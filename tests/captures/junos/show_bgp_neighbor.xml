<rpc-reply xmlns:junos="http://xml.juniper.net/junos/22.4R0/junos">
    <bgp-information xmlns="http://xml.juniper.net/junos/22.4R0/junos-routing">
        <bgp-peer junos:style="detail">
            <peer-address>192.0.2.1+179</peer-address>
            <peer-as>64501</peer-as>
            <local-address>192.0.2.0+50179</local-address>
            <local-as>64500</local-as>
            <peer-group>TRANSIT-A</peer-group>
            <peer-cfg-rti>master</peer-cfg-rti>
            <peer-fwd-rti>master</peer-fwd-rti>
            <peer-type>External</peer-type>
            <peer-state>Established</peer-state>
            <peer-id>192.0.2.201</peer-id>
            <local-id>10.0.0.1</local-id>
            <local-interface-name>xe-0/0/0.0</local-interface-name>
            <bgp-rib junos:style="detail">
                <name>inet.0</name>
                <active-prefix-count>2</active-prefix-count>
                <received-prefix-count>4</received-prefix-count>
                <accepted-prefix-count>4</accepted-prefix-count>
                <suppressed-prefix-count>0</suppressed-prefix-count>
            </bgp-rib>
        </bgp-peer>
        <bgp-peer junos:style="detail">
            <peer-address>192.0.2.5+179</peer-address>
            <peer-as>64501</peer-as>
            <local-address>192.0.2.4+50179</local-address>
            <local-as>64500</local-as>
            <peer-group>TRANSIT-A</peer-group>
            <peer-cfg-rti>master</peer-cfg-rti>
            <peer-fwd-rti>master</peer-fwd-rti>
            <peer-type>External</peer-type>
            <peer-state>Established</peer-state>
            <peer-id>192.0.2.202</peer-id>
            <local-id>10.0.0.1</local-id>
            <local-interface-name>xe-0/0/1.0</local-interface-name>
            <bgp-rib junos:style="detail">
                <name>inet.0</name>
                <active-prefix-count>0</active-prefix-count>
                <received-prefix-count>3</received-prefix-count>
                <accepted-prefix-count>3</accepted-prefix-count>
                <suppressed-prefix-count>0</suppressed-prefix-count>
            </bgp-rib>
        </bgp-peer>
        <bgp-peer junos:style="detail">
            <peer-address>198.51.100.1+179</peer-address>
            <peer-as>64502</peer-as>
            <local-address>198.51.100.0+50179</local-address>
            <local-as>64500</local-as>
            <peer-group>TRANSIT-B</peer-group>
            <peer-cfg-rti>master</peer-cfg-rti>
            <peer-fwd-rti>master</peer-fwd-rti>
            <peer-type>External</peer-type>
            <peer-state>Established</peer-state>
            <peer-id>198.51.100.201</peer-id>
            <local-id>10.0.0.1</local-id>
            <local-interface-name>xe-0/0/2.0</local-interface-name>
            <bgp-rib junos:style="detail">
                <name>inet.0</name>
                <active-prefix-count>2</active-prefix-count>
                <received-prefix-count>5</received-prefix-count>
                <accepted-prefix-count>4</accepted-prefix-count>
                <suppressed-prefix-count>0</suppressed-prefix-count>
            </bgp-rib>
        </bgp-peer>
        <bgp-peer junos:style="detail">
            <peer-address>10.0.0.2+179</peer-address>
            <peer-as>64500</peer-as>
            <local-address>10.0.0.1+50179</local-address>
            <local-as>64500</local-as>
            <peer-group>CORE</peer-group>
            <peer-cfg-rti>master</peer-cfg-rti>
            <peer-fwd-rti>master</peer-fwd-rti>
            <peer-type>Internal</peer-type>
            <peer-state>Established</peer-state>
            <peer-id>10.0.0.2</peer-id>
            <local-id>10.0.0.1</local-id>
            <bgp-rib junos:style="detail">
                <name>inet.0</name>
                <active-prefix-count>1</active-prefix-count>
                <received-prefix-count>2</received-prefix-count>
                <accepted-prefix-count>2</accepted-prefix-count>
                <suppressed-prefix-count>0</suppressed-prefix-count>
            </bgp-rib>
        </bgp-peer>
    </bgp-information>
    <cli>
        <banner/>
    </cli>
</rpc-reply>
