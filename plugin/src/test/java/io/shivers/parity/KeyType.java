package io.shivers.parity;

import java.io.Serializable;
import java.util.Comparator;

/** The classes of key that an RDD operator shuffles by. Each stands for an {@link Item#key}. */
enum KeyType {
  LONG,
  STRING,
  STAMP;

  private static final String PREFIX = "customer-";

  /** Users' comparators. */
  enum Order {
    /** Agrees with the natural order of numbers, and not with that of strings. */
    NUMERIC,
    /** Ties keys that differ. */
    COARSE,
    /** Looks like the numeric order, until it meets one of a few keys. */
    RARE_KEYS_FIRST;

    long weigh(long key) {
      return switch (this) {
        case NUMERIC -> key;
        case COARSE -> -key / 8;
        case RARE_KEYS_FIRST -> key % 97 == 96 ? -key : key;
      };
    }
  }

  Object encode(long key) {
    return switch (this) {
      case LONG -> Long.valueOf(key);
      case STRING -> PREFIX + key;
      case STAMP -> new Stamp(key);
    };
  }

  long decode(Object key) {
    return switch (this) {
      case LONG -> (Long) key;
      case STRING -> Long.parseLong(((String) key).substring(PREFIX.length()));
      case STAMP -> ((Stamp) key).time;
    };
  }

  Comparator<Object> comparator(Order order) {
    return (Comparator<Object> & Serializable)
        (left, right) -> Long.compare(order.weigh(decode(left)), order.weigh(decode(right)));
  }
}
