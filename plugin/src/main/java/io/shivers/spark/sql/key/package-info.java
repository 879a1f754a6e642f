/**
 * Reads a SQL sort's keys from unsafe rows. To give a SQL type a fast encoding, start at {@code
 * KeyTypes}.
 */
@NullMarked
package io.shivers.spark.sql.key;

import org.jspecify.annotations.NullMarked;
