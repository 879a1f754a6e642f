/**
 * SQL operators that sort inside themselves, with no {@code Sort} node: top-N and object
 * aggregates. A new one implements {@code Operator}, and is chosen in {@code PlanRewriter}.
 */
@NullMarked
package io.shivers.spark.operator;

import org.jspecify.annotations.NullMarked;
