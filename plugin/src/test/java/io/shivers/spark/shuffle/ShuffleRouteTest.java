package io.shivers.spark.shuffle;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.junit.jupiter.api.Test;

class ShuffleRouteTest {
  @Test
  void everyShuffleTakesTheRouteThatTheManualsTableGives() throws IOException {
    String page = Files.readString(Path.of("../docs/architecture.md"));
    List<List<String>> table =
        page.substring(page.indexOf("| Spark's writer |"))
            .lines()
            .takeWhile(line -> line.startsWith("|"))
            .skip(2)
            .map(line -> List.of(line.substring(1).toUpperCase(Locale.ROOT).trim().split(" \\| ?")))
            .toList();
    Set<List<String>> used = new HashSet<>();
    for (ShuffleRoute.StockWriter stock : ShuffleRoute.StockWriter.values()) {
      for (ShuffleRoute.SerializerKind serializer : ShuffleRoute.SerializerKind.values()) {
        for (ShuffleRoute.Work work : ShuffleRoute.Work.values()) {
          List<String> row =
              table.stream()
                  .filter(
                      cells ->
                          fits(cells.get(0), stock)
                              && fits(cells.get(1), serializer)
                              && fits(cells.get(2), work))
                  .findFirst()
                  .orElseThrow();
          used.add(row);
          ShuffleRoute route = ShuffleRoute.of(stock, serializer, work);
          assertThat(
                  List.of(
                      label(route.writer()), label(route.serialization()), label(route.reader())))
              .as("%s, %s, %s", stock, serializer, work)
              .isEqualTo(row.subList(3, 6));
        }
      }
    }
    assertThat(used).hasSameSizeAs(table);
  }

  private static boolean fits(String cell, Enum<?> value) {
    return cell.equals("ANY") || cell.equals(label(value));
  }

  private static String label(Enum<?> value) {
    return value.name().replace('_', ' ');
  }
}
