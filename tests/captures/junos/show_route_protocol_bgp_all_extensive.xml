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
                    <current-active/>
                    <last-active/>
                    <protocol-name>BGP</protocol-name>
                    <preference>170</preference>
                    <preference2>-101</preference2>
                    <nh-type>Router</nh-type>
                    <gateway>192.0.2.1</gateway>
                    <nh junos:indent="16">
                        <nh-string>Next hop</nh-string>
                        <to>192.0.2.1</to>
                        <via>xe-0/0/0.0</via>
                        <selected-next-hop/>
                    </nh>
                    <rt-entry-state>Active Ext</rt-entry-state>
                    <local-as>64500</local-as>
                    <peer-as>64501</peer-as>
                    <age junos:seconds="93600">1d 2:00:00</age>
                    <validation-state>unverified</validation-state>
                    <task-name>BGP_64501.192.0.2.1</task-name>
                    <as-path>AS path: 64501 I</as-path>
                    <bgp-path-attributes>
                        <attr-as-path-effective>
                            <aspath-effective-string>AS path:</aspath-effective-string>
                            <attr-value>64501 I</attr-value>
                        </attr-as-path-effective>
                    </bgp-path-attributes>
                    <communities>
                        <community>64500:1</community>
                        <community>64501:100</community>
                    </communities>
                    <bgp-rt-flag>Accepted</bgp-rt-flag>
                    <local-preference>100</local-preference>
                    <peer-id>192.0.2.201</peer-id>
                </rt-entry>
                <rt-entry>
                    <active-tag/>
                    <protocol-name>BGP</protocol-name>
                    <preference>170</preference>
                    <preference2>-101</preference2>
                    <nh-type>Router</nh-type>
                    <gateway>192.0.2.5</gateway>
                    <nh junos:indent="16">
                        <nh-string>Next hop</nh-string>
                        <to>192.0.2.5</to>
                        <via>xe-0/0/1.0</via>
                        <selected-next-hop/>
                    </nh>
                    <rt-entry-state>NotBest Ext</rt-entry-state>
                    <inactive-reason>Not Best in its group - Router ID</inactive-reason>
                    <local-as>64500</local-as>
                    <peer-as>64501</peer-as>
                    <age junos:seconds="93600">1d 2:00:00</age>
                    <validation-state>unverified</validation-state>
                    <task-name>BGP_64501.192.0.2.5</task-name>
                    <as-path>AS path: 64501 I</as-path>
                    <bgp-path-attributes>
                        <attr-as-path-effective>
                            <aspath-effective-string>AS path:</aspath-effective-string>
                            <attr-value>64501 I</attr-value>
                        </attr-as-path-effective>
                    </bgp-path-attributes>
                    <communities>
                        <community>64500:1</community>
                        <community>64501:100</community>
                    </communities>
                    <bgp-rt-flag>Accepted</bgp-rt-flag>
                    <local-preference>100</local-preference>
                    <peer-id>192.0.2.202</peer-id>
                </rt-entry>
                <rt-entry>
                    <active-tag/>
                    <protocol-name>BGP</protocol-name>
                    <preference>170</preference>
                    <preference2>-101</preference2>
                    <nh-type>Router</nh-type>
                    <gateway>198.51.100.1</gateway>
                    <nh junos:indent="16">
                        <nh-string>Next hop</nh-string>
                        <to>198.51.100.1</to>
                        <via>xe-0/0/2.0</via>
                        <selected-next-hop/>
                    </nh>
                    <rt-entry-state>Ext</rt-entry-state>
                    <inactive-reason>Router ID</inactive-reason>
                    <local-as>64500</local-as>
                    <peer-as>64502</peer-as>
                    <age junos:seconds="93600">1d 2:00:00</age>
                    <validation-state>unverified</validation-state>
                    <task-name>BGP_64502.198.51.100.1</task-name>
                    <as-path>AS path: 64502 I</as-path>
                    <bgp-path-attributes>
                        <attr-as-path-effective>
                            <aspath-effective-string>AS path:</aspath-effective-string>
                            <attr-value>64502 I</attr-value>
                        </attr-as-path-effective>
                    </bgp-path-attributes>
                    <communities>
                        <community>64502:100</community>
                    </communities>
                    <bgp-rt-flag>Accepted</bgp-rt-flag>
                    <local-preference>100</local-preference>
                    <peer-id>198.51.100.201</peer-id>
                </rt-entry>
            </rt>
            <rt junos:style="detail">
                <rt-destination>10.9.0.0</rt-destination>
                <rt-prefix-length>16</rt-prefix-length>
                <rt-entry-count junos:format="1 entry">1</rt-entry-count>
                <rt-announced-count>1</rt-announced-count>
                <rt-entry>
                    <active-tag/>
                    <protocol-name>BGP</protocol-name>
                    <preference2>-101</preference2>
                    <nh-type>Router</nh-type>
                    <gateway>198.51.100.1</gateway>
                    <nh junos:indent="16">
                        <nh-string>Next hop</nh-string>
                        <to>198.51.100.1</to>
                        <via>xe-0/0/2.0</via>
                        <selected-next-hop/>
                    </nh>
                    <rt-entry-state>Hidden Ext</rt-entry-state>
                    <inactive-reason>Unusable path</inactive-reason>
                    <local-as>64500</local-as>
                    <peer-as>64502</peer-as>
                    <age junos:seconds="93600">1d 2:00:00</age>
                    <validation-state>unverified</validation-state>
                    <task-name>BGP_64502.198.51.100.1</task-name>
                    <as-path>AS path: 64502 64509 I</as-path>
                    <bgp-path-attributes>
                        <attr-as-path-effective>
                            <aspath-effective-string>AS path:</aspath-effective-string>
                            <attr-value>64502 64509 I</attr-value>
                        </attr-as-path-effective>
                    </bgp-path-attributes>
                    <communities>
                        <community>64502:100</community>
                    </communities>
                    <local-preference>100</local-preference>
                    <peer-id>198.51.100.201</peer-id>
                </rt-entry>
            </rt>
            <rt junos:style="detail">
                <rt-destination>100.64.8.0</rt-destination>
                <rt-prefix-length>24</rt-prefix-length>
                <rt-entry-count junos:format="1 entry">1</rt-entry-count>
                <rt-announced-count>1</rt-announced-count>
                <rt-entry>
                    <active-tag>*</active-tag>
                    <current-active/>
                    <last-active/>
                    <protocol-name>BGP</protocol-name>
                    <preference>170</preference>
                    <preference2>-101</preference2>
                    <nh-type>Indirect</nh-type>
                    <gateway>10.0.0.2</gateway>
                    <nh junos:indent="16">
                        <nh-string>Next hop</nh-string>
                        <to>10.1.0.1</to>
                        <via>xe-0/0/3.0</via>
                        <selected-next-hop/>
                    </nh>
                    <protocol-nh junos:indent="16">
                        <to>10.0.0.2</to>
                    </protocol-nh>
                    <rt-entry-state>Active Int Ext</rt-entry-state>
                    <local-as>64500</local-as>
                    <peer-as>64500</peer-as>
                    <age junos:seconds="93600">1d 2:00:00</age>
                    <metric2>10</metric2>
                    <validation-state>unverified</validation-state>
                    <task-name>BGP_64500.10.0.0.2</task-name>
                    <as-path>AS path: 64503 64508 I</as-path>
                    <bgp-path-attributes>
                        <attr-as-path-effective>
                            <aspath-effective-string>AS path:</aspath-effective-string>
                            <attr-value>64503 64508 I</attr-value>
                        </attr-as-path-effective>
                    </bgp-path-attributes>
                    <bgp-rt-flag>Accepted</bgp-rt-flag>
                    <local-preference>100</local-preference>
                    <peer-id>10.0.0.2</peer-id>
                    <protocol-nh junos:indent="24">
                        <to>10.0.0.2</to>
                        <metric>10</metric>
                        <nh junos:indent="16">
                            <nh-string>Next hop</nh-string>
                            <to>10.1.0.1</to>
                            <via>xe-0/0/3.0</via>
                            <selected-next-hop/>
                        </nh>
                    </protocol-nh>
                </rt-entry>
            </rt>
            <rt junos:style="detail">
                <rt-destination>172.16.0.0</rt-destination>
                <rt-prefix-length>24</rt-prefix-length>
                <rt-entry-count junos:format="3 entries">3</rt-entry-count>
                <rt-announced-count>1</rt-announced-count>
                <rt-entry>
                    <active-tag>*</active-tag>
                    <current-active/>
                    <last-active/>
                    <protocol-name>BGP</protocol-name>
                    <preference>170</preference>
                    <preference2>-101</preference2>
                    <nh-type>Router</nh-type>
                    <gateway>192.0.2.1</gateway>
                    <nh junos:indent="16">
                        <nh-string>Next hop</nh-string>
                        <to>192.0.2.1</to>
                        <via>xe-0/0/0.0</via>
                        <selected-next-hop/>
                    </nh>
                    <rt-entry-state>Active Ext</rt-entry-state>
                    <local-as>64500</local-as>
                    <peer-as>64501</peer-as>
                    <age junos:seconds="93600">1d 2:00:00</age>
                    <validation-state>unverified</validation-state>
                    <task-name>BGP_64501.192.0.2.1</task-name>
                    <as-path>AS path: 64501 64510 I</as-path>
                    <bgp-path-attributes>
                        <attr-as-path-effective>
                            <aspath-effective-string>AS path:</aspath-effective-string>
                            <attr-value>64501 64510 I</attr-value>
                        </attr-as-path-effective>
                    </bgp-path-attributes>
                    <communities>
                        <community>64500:1</community>
                        <community>64501:100</community>
                    </communities>
                    <bgp-rt-flag>Accepted</bgp-rt-flag>
                    <local-preference>100</local-preference>
                    <peer-id>192.0.2.201</peer-id>
                </rt-entry>
                <rt-entry>
                    <active-tag/>
                    <protocol-name>BGP</protocol-name>
                    <preference>170</preference>
                    <preference2>-101</preference2>
                    <nh-type>Router</nh-type>
                    <gateway>192.0.2.5</gateway>
                    <nh junos:indent="16">
                        <nh-string>Next hop</nh-string>
                        <to>192.0.2.5</to>
                        <via>xe-0/0/1.0</via>
                        <selected-next-hop/>
                    </nh>
                    <rt-entry-state>NotBest Ext</rt-entry-state>
                    <inactive-reason>Not Best in its group - Router ID</inactive-reason>
                    <local-as>64500</local-as>
                    <peer-as>64501</peer-as>
                    <age junos:seconds="93600">1d 2:00:00</age>
                    <validation-state>unverified</validation-state>
                    <task-name>BGP_64501.192.0.2.5</task-name>
                    <as-path>AS path: 64501 64510 I</as-path>
                    <bgp-path-attributes>
                        <attr-as-path-effective>
                            <aspath-effective-string>AS path:</aspath-effective-string>
                            <attr-value>64501 64510 I</attr-value>
                        </attr-as-path-effective>
                    </bgp-path-attributes>
                    <communities>
                        <community>64500:1</community>
                        <community>64501:100</community>
                    </communities>
                    <bgp-rt-flag>Accepted</bgp-rt-flag>
                    <local-preference>100</local-preference>
                    <peer-id>192.0.2.202</peer-id>
                </rt-entry>
                <rt-entry>
                    <active-tag/>
                    <protocol-name>BGP</protocol-name>
                    <preference>170</preference>
                    <preference2>-101</preference2>
                    <nh-type>Router</nh-type>
                    <gateway>198.51.100.1</gateway>
                    <nh junos:indent="16">
                        <nh-string>Next hop</nh-string>
                        <to>198.51.100.1</to>
                        <via>xe-0/0/2.0</via>
                        <selected-next-hop/>
                    </nh>
                    <rt-entry-state>Ext</rt-entry-state>
                    <inactive-reason>AS path</inactive-reason>
                    <local-as>64500</local-as>
                    <peer-as>64502</peer-as>
                    <age junos:seconds="93600">1d 2:00:00</age>
                    <validation-state>unverified</validation-state>
                    <task-name>BGP_64502.198.51.100.1</task-name>
                    <as-path>AS path: 64502 64505 64510 I</as-path>
                    <bgp-path-attributes>
                        <attr-as-path-effective>
                            <aspath-effective-string>AS path:</aspath-effective-string>
                            <attr-value>64502 64505 64510 I</attr-value>
                        </attr-as-path-effective>
                    </bgp-path-attributes>
                    <communities>
                        <community>64502:100</community>
                    </communities>
                    <bgp-rt-flag>Accepted</bgp-rt-flag>
                    <local-preference>100</local-preference>
                    <peer-id>198.51.100.201</peer-id>
                </rt-entry>
            </rt>
            <rt junos:style="detail">
                <rt-destination>172.16.1.0</rt-destination>
                <rt-prefix-length>24</rt-prefix-length>
                <rt-entry-count junos:format="3 entries">3</rt-entry-count>
                <rt-announced-count>1</rt-announced-count>
                <rt-entry>
                    <active-tag>*</active-tag>
                    <current-active/>
                    <last-active/>
                    <protocol-name>BGP</protocol-name>
                    <preference>170</preference>
                    <preference2>-201</preference2>
                    <nh-type>Router</nh-type>
                    <gateway>198.51.100.1</gateway>
                    <nh junos:indent="16">
                        <nh-string>Next hop</nh-string>
                        <to>198.51.100.1</to>
                        <via>xe-0/0/2.0</via>
                        <selected-next-hop/>
                    </nh>
                    <rt-entry-state>Active Ext</rt-entry-state>
                    <local-as>64500</local-as>
                    <peer-as>64502</peer-as>
                    <age junos:seconds="93600">1d 2:00:00</age>
                    <validation-state>unverified</validation-state>
                    <task-name>BGP_64502.198.51.100.1</task-name>
                    <as-path>AS path: 64502 64506 64511 I</as-path>
                    <bgp-path-attributes>
                        <attr-as-path-effective>
                            <aspath-effective-string>AS path:</aspath-effective-string>
                            <attr-value>64502 64506 64511 I</attr-value>
                        </attr-as-path-effective>
                    </bgp-path-attributes>
                    <communities>
                        <community>64502:100</community>
                    </communities>
                    <bgp-rt-flag>Accepted</bgp-rt-flag>
                    <local-preference>200</local-preference>
                    <peer-id>198.51.100.201</peer-id>
                </rt-entry>
                <rt-entry>
                    <active-tag/>
                    <protocol-name>BGP</protocol-name>
                    <preference>170</preference>
                    <preference2>-101</preference2>
                    <nh-type>Router</nh-type>
                    <gateway>192.0.2.1</gateway>
                    <nh junos:indent="16">
                        <nh-string>Next hop</nh-string>
                        <to>192.0.2.1</to>
                        <via>xe-0/0/0.0</via>
                        <selected-next-hop/>
                    </nh>
                    <rt-entry-state>Ext</rt-entry-state>
                    <inactive-reason>Local Preference</inactive-reason>
                    <local-as>64500</local-as>
                    <peer-as>64501</peer-as>
                    <age junos:seconds="93600">1d 2:00:00</age>
                    <validation-state>unverified</validation-state>
                    <task-name>BGP_64501.192.0.2.1</task-name>
                    <as-path>AS path: 64501 64511 I</as-path>
                    <bgp-path-attributes>
                        <attr-as-path-effective>
                            <aspath-effective-string>AS path:</aspath-effective-string>
                            <attr-value>64501 64511 I</attr-value>
                        </attr-as-path-effective>
                    </bgp-path-attributes>
                    <communities>
                        <community>64500:1</community>
                        <community>64501:100</community>
                    </communities>
                    <bgp-rt-flag>Accepted</bgp-rt-flag>
                    <local-preference>100</local-preference>
                    <peer-id>192.0.2.201</peer-id>
                </rt-entry>
                <rt-entry>
                    <active-tag/>
                    <protocol-name>BGP</protocol-name>
                    <preference>170</preference>
                    <preference2>-101</preference2>
                    <nh-type>Router</nh-type>
                    <gateway>192.0.2.5</gateway>
                    <nh junos:indent="16">
                        <nh-string>Next hop</nh-string>
                        <to>192.0.2.5</to>
                        <via>xe-0/0/1.0</via>
                        <selected-next-hop/>
                    </nh>
                    <rt-entry-state>NotBest Ext</rt-entry-state>
                    <inactive-reason>Not Best in its group - Router ID</inactive-reason>
                    <local-as>64500</local-as>
                    <peer-as>64501</peer-as>
                    <age junos:seconds="93600">1d 2:00:00</age>
                    <validation-state>unverified</validation-state>
                    <task-name>BGP_64501.192.0.2.5</task-name>
                    <as-path>AS path: 64501 64511 I</as-path>
                    <bgp-path-attributes>
                        <attr-as-path-effective>
                            <aspath-effective-string>AS path:</aspath-effective-string>
                            <attr-value>64501 64511 I</attr-value>
                        </attr-as-path-effective>
                    </bgp-path-attributes>
                    <communities>
                        <community>64500:1</community>
                        <community>64501:100</community>
                    </communities>
                    <bgp-rt-flag>Accepted</bgp-rt-flag>
                    <local-preference>100</local-preference>
                    <peer-id>192.0.2.202</peer-id>
                </rt-entry>
            </rt>
            <rt junos:style="detail">
                <rt-destination>172.17.0.0</rt-destination>
                <rt-prefix-length>16</rt-prefix-length>
                <rt-entry-count junos:format="3 entries">3</rt-entry-count>
                <rt-announced-count>1</rt-announced-count>
                <rt-entry>
                    <active-tag>*</active-tag>
                    <current-active/>
                    <last-active/>
                    <protocol-name>BGP</protocol-name>
                    <preference>170</preference>
                    <preference2>-101</preference2>
                    <nh-type>Router</nh-type>
                    <gateway>198.51.100.1</gateway>
                    <nh junos:indent="16">
                        <nh-string>Next hop</nh-string>
                        <to>198.51.100.1</to>
                        <via>xe-0/0/2.0</via>
                        <selected-next-hop/>
                    </nh>
                    <rt-entry-state>Active Ext</rt-entry-state>
                    <local-as>64500</local-as>
                    <peer-as>64502</peer-as>
                    <age junos:seconds="93600">1d 2:00:00</age>
                    <validation-state>unverified</validation-state>
                    <task-name>BGP_64502.198.51.100.1</task-name>
                    <as-path>AS path: 64502 I</as-path>
                    <bgp-path-attributes>
                        <attr-as-path-effective>
                            <aspath-effective-string>AS path:</aspath-effective-string>
                            <attr-value>64502 I</attr-value>
                        </attr-as-path-effective>
                    </bgp-path-attributes>
                    <communities>
                        <community>64502:100</community>
                    </communities>
                    <bgp-rt-flag>Accepted</bgp-rt-flag>
                    <local-preference>100</local-preference>
                    <peer-id>198.51.100.201</peer-id>
                </rt-entry>
                <rt-entry>
                    <active-tag/>
                    <protocol-name>BGP</protocol-name>
                    <preference>170</preference>
                    <preference2>-101</preference2>
                    <nh-type>Indirect</nh-type>
                    <gateway>10.0.0.2</gateway>
                    <nh junos:indent="16">
                        <nh-string>Next hop</nh-string>
                        <to>10.1.0.1</to>
                        <via>xe-0/0/3.0</via>
                        <selected-next-hop/>
                    </nh>
                    <protocol-nh junos:indent="16">
                        <to>10.0.0.2</to>
                    </protocol-nh>
                    <rt-entry-state>Int Ext</rt-entry-state>
                    <inactive-reason>Interior &gt; Exterior &gt; Exterior via Interior</inactive-reason>
                    <local-as>64500</local-as>
                    <peer-as>64500</peer-as>
                    <age junos:seconds="93600">1d 2:00:00</age>
                    <metric2>10</metric2>
                    <validation-state>unverified</validation-state>
                    <task-name>BGP_64500.10.0.0.2</task-name>
                    <as-path>AS path: 64503 I</as-path>
                    <bgp-path-attributes>
                        <attr-as-path-effective>
                            <aspath-effective-string>AS path:</aspath-effective-string>
                            <attr-value>64503 I</attr-value>
                        </attr-as-path-effective>
                    </bgp-path-attributes>
                    <bgp-rt-flag>Accepted</bgp-rt-flag>
                    <local-preference>100</local-preference>
                    <peer-id>10.0.0.2</peer-id>
                    <protocol-nh junos:indent="24">
                        <to>10.0.0.2</to>
                        <metric>10</metric>
                        <nh junos:indent="16">
                            <nh-string>Next hop</nh-string>
                            <to>10.1.0.1</to>
                            <via>xe-0/0/3.0</via>
                            <selected-next-hop/>
                        </nh>
                    </protocol-nh>
                </rt-entry>
                <rt-entry>
                    <active-tag/>
                    <protocol-name>BGP</protocol-name>
                    <preference>170</preference>
                    <preference2>-101</preference2>
                    <nh-type>Router</nh-type>
                    <gateway>192.0.2.1</gateway>
                    <nh junos:indent="16">
                        <nh-string>Next hop</nh-string>
                        <to>192.0.2.1</to>
                        <via>xe-0/0/0.0</via>
                        <selected-next-hop/>
                    </nh>
                    <rt-entry-state>Ext</rt-entry-state>
                    <inactive-reason>AS path</inactive-reason>
                    <local-as>64500</local-as>
                    <peer-as>64501</peer-as>
                    <age junos:seconds="93600">1d 2:00:00</age>
                    <validation-state>unverified</validation-state>
                    <task-name>BGP_64501.192.0.2.1</task-name>
                    <as-path>AS path: 64501 64502 I</as-path>
                    <bgp-path-attributes>
                        <attr-as-path-effective>
                            <aspath-effective-string>AS path:</aspath-effective-string>
                            <attr-value>64501 64502 I</attr-value>
                        </attr-as-path-effective>
                    </bgp-path-attributes>
                    <communities>
                        <community>64500:1</community>
                        <community>64501:100</community>
                    </communities>
                    <bgp-rt-flag>Accepted</bgp-rt-flag>
                    <local-preference>100</local-preference>
                    <peer-id>192.0.2.201</peer-id>
                </rt-entry>
            </rt>
        </route-table>
    </route-information>
    <cli>
        <banner/>
    </cli>
</rpc-reply>
