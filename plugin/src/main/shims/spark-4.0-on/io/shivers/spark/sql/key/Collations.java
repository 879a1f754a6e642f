package io.shivers.spark.sql.key;

import org.apache.spark.sql.types.StringType;

/** A string type's collation decides how its values are ordered. */
final class Collations {
  private Collations() {}

  static boolean ordersByBytes(StringType type) {
    return type.isUTF8BinaryCollation();
  }
}
