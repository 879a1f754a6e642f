package io.shivers.parity;

import java.io.Serializable;

/** A user's own key, whose hashes collide in fours. Kryo 4 cannot serialize a Java record. */
final class Stamp implements Comparable<Stamp>, Serializable {
  final long time;

  Stamp(long time) {
    this.time = time;
  }

  @Override
  public int compareTo(Stamp other) {
    return Long.compare(time, other.time);
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof Stamp stamp && stamp.time == time;
  }

  @Override
  public int hashCode() {
    return Long.hashCode(time / 4);
  }
}
