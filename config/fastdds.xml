<?xml version="1.0"?>
<!-- Fast DDS 3.2 can crash in its type lookup when a peer appears. No node of ours needs that. -->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <participant profile_name="impact_control" is_default_profile="true">
      <rtps>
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
