<rpc-reply xmlns:junos="http://xml.juniper.net/junos/22.4R0/junos">
    <software-information xmlns="http://xml.juniper.net/junos/22.4R0/junos-routing">
        <host-name>edge1</host-name>
        <product-model>mx204</product-model>
        <product-name>mx204</product-name>
        <junos-version>22.4R3.25</junos-version>
    </software-information>
    <cli>
        <banner/>
    </cli>
</rpc-reply>
