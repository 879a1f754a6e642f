package io.shivers.examples.advise;

import java.util.Set;

/**
 * One run of a query, or a job outside any.
 *
 * @param id where the UI shows it
 * @param shape is the same for repeats of a query in one application
 * @param operators is the same for a query with the plugin and without it
 */
record Execution(String id, String name, int shape, Set<String> operators, Totals totals) {}
