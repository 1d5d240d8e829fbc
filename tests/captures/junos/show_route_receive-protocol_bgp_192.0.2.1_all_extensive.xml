<rpc-reply xmlns:junos="http://xml.juniper.net/junos/22.4R0/junos">
    <route-information xmlns="http://xml.juniper.net/junos/22.4R0/junos-routing">
        <route-table>
            <table-name>inet.0</table-name>
            <destination-count>17</destination-count>
            <total-route-count>25</total-route-count>
            <active-route-count>16</active-route-count>
            <holddown-route-count>0</holddown-route-count>
            <hidden-route-count>1</hidden-route-count>
            <rt junos:style="detail">
                <rt-destination>0.0.0.0</rt-destination>
                <rt-prefix-length>0</rt-prefix-length>
                <rt-entry-count junos:format="3 entries">3</rt-entry-count>
                <rt-announced-count>1</rt-announced-count>
                <rt-entry>
                    <active-tag>*</active-tag>
                    <protocol-name>BGP</protocol-name>
                    <bgp-rt-flag>Accepted</bgp-rt-flag>
                    <nh>
                        <to>192.0.2.1</to>
                    </nh>
                    <as-path>AS path: 64501 I</as-path>
                    <bgp-path-attributes>
                        <attr-as-path-effective>
                            <aspath-effective-string>AS path:</aspath-effective-string>
                            <attr-value>64501 I</attr-value>
                        </attr-as-path-effective>
                    </bgp-path-attributes>
                    <communities>
                        <community>64501:100</community>
                    </communities>
                </rt-entry>
            </rt>
            <rt junos:style="detail">
                <rt-destination>172.16.0.0</rt-destination>
                <rt-prefix-length>24</rt-prefix-length>
                <rt-entry-count junos:format="3 entries">3</rt-entry-count>
                <rt-announced-count>1</rt-announced-count>
                <rt-entry>
                    <active-tag>*</active-tag>
                    <protocol-name>BGP</protocol-name>
                    <bgp-rt-flag>Accepted</bgp-rt-flag>
                    <nh>
                        <to>192.0.2.1</to>
                    </nh>
                    <as-path>AS path: 64501 64510 I</as-path>
                    <bgp-path-attributes>
                        <attr-as-path-effective>
                            <aspath-effective-string>AS path:</aspath-effective-string>
                            <attr-value>64501 64510 I</attr-value>
                        </attr-as-path-effective>
                    </bgp-path-attributes>
                    <communities>
                        <community>64501:100</community>
                    </communities>
                </rt-entry>
            </rt>
            <rt junos:style="detail">
                <rt-destination>172.16.1.0</rt-destination>
                <rt-prefix-length>24</rt-prefix-length>
                <rt-entry-count junos:format="3 entries">3</rt-entry-count>
                <rt-announced-count>1</rt-announced-count>
                <rt-entry>
                    <active-tag/>
                    <protocol-name>BGP</protocol-name>
                    <bgp-rt-flag>Accepted</bgp-rt-flag>
                    <nh>
                        <to>192.0.2.1</to>
                    </nh>
                    <as-path>AS path: 64501 64511 I</as-path>
                    <bgp-path-attributes>
                        <attr-as-path-effective>
                            <aspath-effective-string>AS path:</aspath-effective-string>
                            <attr-value>64501 64511 I</attr-value>
                        </attr-as-path-effective>
                    </bgp-path-attributes>
                    <communities>
                        <community>64501:100</community>
                    </communities>
                </rt-entry>
            </rt>
            <rt junos:style="detail">
                <rt-destination>172.17.0.0</rt-destination>
                <rt-prefix-length>16</rt-prefix-length>
                <rt-entry-count junos:format="3 entries">3</rt-entry-count>
                <rt-announced-count>1</rt-announced-count>
                <rt-entry>
                    <active-tag/>
                    <protocol-name>BGP</protocol-name>
                    <bgp-rt-flag>Accepted</bgp-rt-flag>
                    <nh>
                        <to>192.0.2.1</to>
                    </nh>
                    <as-path>AS path: 64501 64502 I</as-path>
                    <bgp-path-attributes>
                        <attr-as-path-effective>
                            <aspath-effective-string>AS path:</aspath-effective-string>
                            <attr-value>64501 64502 I</attr-value>
                        </attr-as-path-effective>
                    </bgp-path-attributes>
                    <communities>
                        <community>64501:100</community>
                    </communities>
                </rt-entry>
            </rt>
        </route-table>
    </route-information>
    <cli>
        <banner/>
    </cli>
</rpc-reply>
