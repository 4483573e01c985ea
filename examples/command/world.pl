# A market with illustrative figures. It reads area shifts (kha) and writes prices (EUR/t).
use strict;
use warnings;

my ($inputs, $outputs, $scenario) = @ARGV;
my %area  = (wheat => 22000, corn => 6000);
my %price = (wheat => 120,   corn => 130);

open my $in,  '<', $inputs  or die "cannot read $inputs: $!";
open my $out, '>', $outputs or die "cannot write $outputs: $!";
<$in>;    # the header
print {$out} "variable,item,value\n";
while (my $line = <$in>) {
    chomp $line;
    my ($variable, $item, $shift) = split /,/, $line;
    # Write every digit: a rounded answer is a staircase, on which a loop cannot converge.
    printf {$out} "price,%s,%.17g\n", $item, $price{$item} * (1 + $shift / $area{$item})**-0.8;
}
close $out or die "cannot write $outputs: $!";
