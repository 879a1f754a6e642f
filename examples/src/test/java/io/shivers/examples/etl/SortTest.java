package io.shivers.examples.etl;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.util.Comparator.comparing;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.examples.table.SortKey;
import io.shivers.examples.table.Table;
import io.shivers.examples.table.TableOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import picocli.CommandLine;

class SortTest extends JobTestBase {
  @Test
  void sortsLinesOfArbitraryBytesAcrossSplits() throws Exception {
    byte[] bytes = new byte[2_500_000];
    new Random(1).nextBytes(bytes);
    // Two cores split the file just past its middle. Start a line exactly there.
    bytes[bytes.length / 2] = '\n';
    assertSortsAsBytes(new String(bytes, ISO_8859_1));
    assertThat(parts(output)).hasSize(2);
    assertShuffledByShivers();
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "\n", "ï»¿", "ï»¿a\nb\r\n\nb\na\rz\na\0\na\nÿ\na"})
  void keepsEveryByteOfEveryLine(String bytes) throws Exception {
    assertSortsAsBytes(bytes);
  }

  /** In Latin-1 a character is a byte, so the order of strings is that of {@code LC_ALL=C sort}. */
  private void assertSortsAsBytes(String bytes) throws Exception {
    succeed("sort", "--input", Files.writeString(folder.resolve("in"), bytes, ISO_8859_1));
    String ended = bytes.isEmpty() || bytes.endsWith("\n") ? bytes : bytes + "\n";
    String[] lines = ended.split("\n", -1);
    String expected =
        Stream.of(lines).limit(lines.length - 1).sorted().map(l -> l + "\n").collect(joining());
    StringBuilder actual = new StringBuilder();
    for (Path part : parts(output)) {
      actual.append(Files.readString(part, ISO_8859_1));
    }
    assertThat(actual.toString()).isEqualTo(expected);
  }

  @Test
  void sortsCsvByColumnsAndKeepsTiesInOrder() throws Exception {
    record Sale(int id, String city, int amount) {
      String text() {
        return "%05d,%s,%d".formatted(id, city, amount);
      }
    }
    Random random = new Random(2);
    List<Sale> sales =
        IntStream.range(0, 3000)
            .mapToObj(id -> new Sale(id, "c" + random.nextInt(12), random.nextInt(-20, 120)))
            .toList();
    Path input =
        write("in.csv", "Id,City,Amount\n" + sales.stream().map(Sale::text).collect(joining("\n")));

    Result result = succeed("sort", "--input", input, "--by", "city,AMOUNT:desc");

    Comparator<Sale> order = comparing(Sale::city).thenComparing(sale -> -sale.amount());
    assertThat(body("Id,City,Amount\n").lines())
        .containsExactlyElementsOf(sales.stream().sorted(order).map(Sale::text).toList());
    assertThat(parts(output)).hasSize(3).allMatch(part -> part.toString().endsWith(".csv"));
    assertThat(result.out()).contains(String.format("%,d rows", 3000));
    assertSqlSortedByShivers();
  }

  @Test
  void givesBackASpreadsheetsCellsAsUtf8() throws Exception {
    String export =
        "\uFEFFPrices\r\n\r\nzip;name;price\r\n00501;\"Zoë\r\n\"\"Z\"\"\";10,50\r\n;;\r\n7; b ;\r\n8;\"\";9\r\n";
    Path input = Files.writeString(folder.resolve("in.csv"), export, UTF_16LE);

    Result result = succeed("sort", "--input", input, "--by", "price");

    assertThat(body("zip;name;price\n"))
        .isEqualTo("8;\"\";9\n00501;\"Zoë\r\n\"\"Z\"\"\";10,50\n7; b ;\n");
    assertThat(result.err()).contains("line 3; left out what is above", "left out 1 blank row");
  }

  @Test
  void keepsTheHeaderOfATableWithNoRows() throws Exception {
    succeed("sort", "--input", write("in.tsv", "a\tb\n"), "--by", "b");
    assertThat(parts(output)).singleElement().satisfies(p -> assertThat(p).hasContent("a\tb\n"));
  }

  @Test
  void sortsJsonLinesByANestedFieldWithoutRewritingThem() throws Exception {
    List<String> rows =
        List.of("{\"a\": {\"n\": 1.50e1}, \"z\":\"\\u00e9\"}", "{\"a\":{\"N\":9}}", "{\"b\":null}");
    Path input = write("in.jsonl", rows.get(2) + "\n" + rows.get(1) + "\n" + rows.get(0));
    succeed("sort", "--input", input, "--by", "a.n:desc");
    assertThat(body("").lines()).containsExactlyElementsOf(rows);
  }

  @Test
  void sortsParquetByItsOwnTypes() throws Exception {
    Path input = folder.resolve("in");
    spark
        .range(0, 40, 1, 2)
        .selectExpr("id * 7 % 40 AS `a.b`", "lpad(id * 7 % 40 % 2, 3, '0') AS zip")
        .write()
        .partitionBy("zip")
        .parquet(input.toString());

    succeed("sort", "--input", input, "--by", "ZIP:desc,A.B");

    assertSqlSortedByShivers();
    List<String> actual = new ArrayList<>();
    for (Path part : parts(output)) {
      actual.addAll(lines(parquet(part)));
    }
    assertThat(actual)
        .containsExactlyElementsOf(
            IntStream.range(0, 40)
                .mapToObj(i -> i < 20 ? 2 * i + 1 + ",001" : 2 * (i - 20) + ",000")
                .toList());
  }

  @Test
  void givesAParquetColumnsKeysInFileOrder() throws Exception {
    Path input = folder.resolve("in");
    // The second file is the larger, so Spark would read it first.
    spark
        .range(0, 40, 1, 2)
        .where("id > 16")
        .selectExpr("date_from_unix_date(CAST(id - 25 AS INT)) AS day")
        .write()
        .parquet(input.toString());
    TableOptions options =
        CommandLine.populateCommand(new TableOptions(), "--input", input.toString());
    List<byte[]> keys = new ArrayList<>();
    Table.open(options, SortKey.parseList("DAY"), new Configuration(), note -> {})
        .forEachKey(() -> spark, keys::add);
    assertThat(keys).hasSize(23).isSortedAccordingTo(Table.KEY_ORDER);
    assertThat(keys.get(0)).isNotEqualTo(keys.get(22));
  }

  @Test
  void aFaultThatATaskFindsIsOneLineAndLeavesNoOutput() throws Exception {
    Path input = write("in.csv", "a,b\n" + "1,2\n".repeat(500) + "1,2,3\n");
    assertThat(fail("sort", "--input", input, "--by", "a")).contains("line 502 has 3 cells");
  }

  @Test
  void aMissingInputIsOneLine() throws Exception {
    assertThat(fail("sort", "--input", "absent.txt"))
        .isEqualTo("error: the input absent.txt does not exist");
  }

  @Test
  void anExistingOutputIsLeftAlone() throws Exception {
    Files.createDirectory(output);
    Path precious = Files.writeString(output.resolve("part-00000"), "keep");
    Result result = run("sort", "--input", write("in.txt", "a\n"));
    assertThat(result.status()).isNotZero();
    assertThat(result.err().lines()).singleElement().asString().contains("already exists");
    assertThat(precious).hasContent("keep");
  }

  /** The parts joined, less the header that each must start with. */
  private String body(String header) throws IOException {
    StringBuilder body = new StringBuilder();
    for (Path part : parts(output)) {
      String text = Files.readString(part);
      assertThat(text).startsWith(header);
      body.append(text.substring(header.length()));
    }
    return body.toString();
  }
}
