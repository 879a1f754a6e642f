package io.shivers.spark.sql.key;

import org.apache.spark.sql.types.StringType;

/** Before 4.0, Spark has no collations. */
final class Collations {
  private Collations() {}

  static boolean ordersByBytes(StringType type) {
    return true;
  }
}
