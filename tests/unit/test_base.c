#include "support.h"

#include "fitsweep/base/hash.h"
#include "fitsweep/base/json.h"
#include "fitsweep/base/number.h"
#include "fitsweep/base/random.h"
#include "fitsweep/base/unicode.h"

#include <stdlib.h>
#include <string.h>

TEST(the_hash_is_xxh64)
{
    const char *sentence = "Nobody inspects the spammish repetition";

    assert_true(hash_bytes("", 0, 0) == 0xEF46DB3751D8E999U);
    assert_true(hash_bytes("abc", 3, 0) == 0x44BC2CF5AD770999U);
    assert_true(hash_bytes(sentence, strlen(sentence), 0) == 0xFBCEA83C8A378BF1U);
}

TEST(numbers_round_to_their_uncertainty)
{
    assert_string_equal(number_rounded(3.970843, 0.17).text, "3.97");
    assert_string_equal(number_rounded(49224.0, 1584).text, "49200");
    assert_string_equal(number_rounded(5.92584e-5, 4.7e-7).text, "5.926e-5");
    assert_string_equal(number_rounded(-0.001, 3).text, "0");
    assert_string_equal(number_rounded(0.99996, 0.02).text, "1.000");
    assert_string_equal(number_short(NAN).text, "-");
    assert_string_equal(number_count(1234567).text, "1,234,567");
}

TEST(exact_numbers_read_back)
{
    struct random random = random_at(1, 0);

    for (int i = 0; i < 2000; i++) {
        double value =
            (random_uniform(&random) - 0.5) * pow(10, 600 * random_uniform(&random) - 300);

        assert_true(strtod(number_exact(value).text, NULL) == value);
    }
}

TEST(json_keeps_text_as_text)
{
    struct text out = {0};
    struct json json = {.out = &out};

    json_open_object(&json, NULL);
    json_string(&json, "a\"", "\x1b[2J\\\xff");
    json_pair(&json, "b", INFINITY, 0.1);
    json_close_object(&json);
    assert_string_equal(out.data,
                        "{\n  \"a\\\"\": \"\\u001b[2J\\\\\\ufffd\",\n  \"b\": [null, 0.1]\n}\n");
    text_free(&out);
}

TEST(control_codes_are_made_harmless)
{
    struct text out = {0};

    /* NOLINTNEXTLINE(misc-misleading-bidirectional): that character is what is tested */
    text_add_safe(&out, "a\x1b]0;x\a\xc2\x9b\xe2\x80\xae\xc0\xafz");
    assert_string_equal(out.data, "a?]0;x?????z");
    assert_int_equal(utf8_width("\u6d41\u611f"), 4);
    text_free(&out);
}

/* The first draws of neighbouring samples are the ones that must not be alike. */
TEST(neighbouring_generators_are_independent)
{
    enum { COUNT = 100000 };
    double sum = 0, squares = 0, products = 0, last = 0;

    for (uint64_t i = 0; i < COUNT; i++) {
        struct random random = random_at(random_key(1, 1), i);
        double z = random_normal(&random);

        sum += z;
        squares += z * z;
        products += z * last;
        last = z;
    }
    assert_near(sum / COUNT, 0, 4 / sqrt(COUNT));
    assert_near(squares / COUNT, 1, 4 * sqrt(2.0 / COUNT));
    assert_near(products / COUNT, 0, 4 / sqrt(COUNT));
}

RUN_TESTS(T(the_hash_is_xxh64), T(numbers_round_to_their_uncertainty), T(exact_numbers_read_back),
          T(json_keeps_text_as_text), T(control_codes_are_made_harmless),
          T(neighbouring_generators_are_independent))
