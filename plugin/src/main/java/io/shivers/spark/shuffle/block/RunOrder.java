package io.shivers.spark.shuffle.block;

import io.shivers.annotation.Internal;
import io.shivers.external.binary.BinaryKeys;

/**
 * The order of the sort that an exchange feeds.
 *
 * @param name tells this order from any other on the same rows
 * @param keys reads the keys of rows that have no lengths before them
 */
@Internal
public record RunOrder(String name, BinaryKeys keys) {}
