"""Our reading and writing of the frequent messages, against rclpy's."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message

from impact_control.messages import wire
from impact_control.messages.factory import split_time
from impact_control.messages.topics import CLOCK, CONTACT_LIST, FLOAT_ARRAY, HEADER, JOINT_STATE
from impact_control.ros.transport import RosFactory, WireFactory, interface, unpacker

TEXT = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=9)
FLOATS = st.lists(st.floats(allow_nan=False), max_size=4).map(np.array)
FIELDS = st.fixed_dictionaries(
    {}, optional=dict.fromkeys(("position", "velocity", "effort"), FLOATS)
)
STATES = st.tuples(st.floats(-5, 2e9), TEXT, st.lists(TEXT, max_size=4), FIELDS)


@given(st.lists(STATES, min_size=1, max_size=3))
def test_joint_states_pass_both_ways(states):
    read = unpacker(JOINT_STATE)  # One reader, since it remembers the names.
    for time, frame, names, fields in states * 2:
        theirs = RosFactory().joint_state(time, frame, names, **fields)
        ours = WireFactory().joint_state(time, frame, names, **fields)
        assert deserialize_message(ours, interface(JOINT_STATE)) == theirs
        header, read_names, *arrays = read(serialize_message(theirs))
        assert (header, list(read_names)) == ((split_time(time), frame), names)
        assert list(map(list, arrays)) == list(
            map(list, (theirs.position, theirs.velocity, theirs.effort))
        )


@given(FLOATS, st.floats(0, 2e9), TEXT)
def test_float_arrays_and_headers_pass(values, time, frame):
    sent = deserialize_message(WireFactory().float_array(values), interface(FLOAT_ARRAY))
    assert sent == RosFactory().float_array(values)
    header, stamp = RosFactory().header(time, frame), split_time(time)
    assert deserialize_message(wire.pack_header(stamp, frame), interface(HEADER)) == header
    assert unpacker(HEADER)(serialize_message(header)) == (stamp, frame)


@given(st.integers(0, 3), TEXT, TEXT)
def test_contacts_and_the_clock_pass(count, frame, name):
    fields = 1.5, frame, [name] * count, np.arange(9.0 * count).reshape(count, 9)
    sent = deserialize_message(WireFactory().contact_list(*fields), interface(CONTACT_LIST))
    assert sent == RosFactory().contact_list(*fields)
    tick = deserialize_message(wire.pack_clock((count, 7)), interface(CLOCK.type)).clock
    assert (tick.sec, tick.nanosec) == (count, 7)


def test_another_byte_order_is_left_to_rclpy():
    big_endian = struct.pack(">4x iI I4s I Id I I", 3, 4, 4, b"abc", 0, 1, 2.5, 0, 0)
    message = unpacker(JOINT_STATE)(big_endian)
    assert (message.header.stamp.sec, list(message.position)) == (3, [2.5])


@pytest.mark.parametrize("length", [4, 15, 22, 30, 50])
def test_a_message_that_is_cut_short_is_dropped(length):
    whole = WireFactory().joint_state(1.0, "", ["a", "b"], position=np.ones(2))
    assert unpacker(JOINT_STATE)(whole[:length]) is None
