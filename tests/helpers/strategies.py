"""Random inputs for property tests."""

from hypothesis import strategies as st

from gtlib import Channel

noise = st.one_of(st.just(0.0), st.floats(0, 0.99), st.floats(-12, -1).map(lambda x: 10**x))


channels = st.tuples(noise, noise).filter(lambda pq: sum(pq) <= 0.99).map(lambda pq: Channel(*pq))
