<?xml version="1.0"?>
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <participant profile_name="impact_control" is_default_profile="true">
      <rtps>
        <!-- Ask peers to send over UDP. A process that dies or freezes with the lock of its shared
             memory blocks each of its publishers for seconds: the driver, and the watchdog. -->
        <defaultUnicastLocatorList>
          <locator>
            <udpv4/>
          </locator>
        </defaultUnicastLocatorList>
        <!-- Fast DDS 3.2 can crash in its type lookup when a peer appears. No node needs that. -->
        <propertiesPolicy>
          <properties>
            <property>
              <name>fastdds.type_propagation</name>
              <value>disabled</value>
            </property>
          </properties>
        </propertiesPolicy>
      </rtps>
    </participant>
  </profiles>
</dds>
