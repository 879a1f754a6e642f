/**
 * SQL operators that sort inside themselves, with no {@code Sort} node: top-N and object
 * aggregates. Everything here is internal and may change in any release.
 */
@NullMarked
package io.shivers.spark.operator;

import org.jspecify.annotations.NullMarked;
