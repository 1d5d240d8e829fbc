<rpc-reply xmlns:junos="http://xml.juniper.net/junos/22.4R0/junos">
    <route-information xmlns="http://xml.juniper.net/junos/22.4R0/junos-routing">
        <route-table>
            <table-name>inet.0</table-name>
            <destination-count>17</destination-count>
            <total-route-count>25</total-route-count>
            <active-route-count>16</active-route-count>
            <holddown-route-count>0</holddown-route-count>
            <hidden-route-count>1</hidden-route-count>
            <rt junos:style="brief">
                <rt-destination>10.0.0.2/32</rt-destination>
                <rt-entry>
                    <active-tag>*</active-tag>
                    <current-active/>
                    <last-active/>
                    <protocol-name>OSPF</protocol-name>
                    <preference>10</preference>
                    <age junos:seconds="93600">1d 2:00:00</age>
                    <metric>10</metric>
                    <nh>
                        <selected-next-hop/>
                        <to>10.1.0.1</to>
                        <via>xe-0/0/3.0</via>
                    </nh>
                </rt-entry>
            </rt>
        </route-table>
    </route-information>
    <cli>
        <banner/>
    </cli>
</rpc-reply>
