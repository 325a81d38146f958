"""Made-up instances in each public format, small enough to solve on paper."""

# One route must go 1, 2, 3 to keep the windows, crossing the depot twice; two routes are shorter.
SOLOMON = """TINY\r\n\r\nVEHICLE\r\nNUMBER CAPACITY\r\n 3 100\r\n\r\nCUSTOMER\r
CUST NO. XCOORD. YCOORD. DEMAND READY DUE SERVICE\r\n
0   0 0  0    0 4000 0
1  10 0 10    0   20 5
2 -10 0 10   30   50 5
3  11 0 10 3000 3100 5
"""
VRPLIB = """NAME : tiny\nTYPE : CVRP\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_2D\nCAPACITY : 10
NODE_COORD_SECTION\n1 0 0\n2 1 1\n3 2 3\nDEMAND_SECTION\n1 0\n2 6\n3 6\nDEPOT_SECTION\n1\n-1\nEOF\n"""
EXPLICIT = """NAME : tiny\nTYPE : CVRP\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EXPLICIT
EDGE_WEIGHT_FORMAT : FULL_MATRIX\nCAPACITY : 20
EDGE_WEIGHT_SECTION\n0 1 9\n9 0 2\n4 9 0\nDEMAND_SECTION\n1 0\n2 6\n3 6\nDEPOT_SECTION\n1\n-1\nEOF\n"""
CORDEAU = "2 1 2 2\n0 10\n0 10\n1 0 3 0 5 1 2 1 2\n2 50 4 0 5 1 2 1 2\n3 0 0 0 0 0 0\n4 50 0 0 0 0 0\n"
TAILLARD = " //a comment\n 2 2 999999.0 0.0 0 0\n 1 10 0 1.0\n 1 20 0 3.0\n 0 0\n 3 4 15\n 0 10 5\n"
SCHNEIDER = """StringID Type x y demand ReadyTime DueDate ServiceTime
D0 d 0.0 0.0 0.0 0.0 500.0 0.0\nS1 f 30.0 0.0 0.0 0.0 500.0 0.0\nC7 c 40.0 0.0 5.0 0.0 500.0 10.0\n
Q Vehicle fuel tank capacity /50.0/\nC Vehicle load capacity /200.0/\nr fuel consumption rate /1.0/
g inverse refueling rate /2.0/\nv average Velocity /1.0/\n"""
KIM = """10.0 // capacity\n15.0 // a day\n500 // stops\n3600 // lunch\n40 // MPH
Stop_ID X Y Early Late Service Load Type
0 0 0 400 1500 0 9999 0\n1 5280 0 0 2400 600 9999 2\n2 5280 5280 0700 2400 60 8 1\n3 5280 5280 0 2400 60 8 1\n"""


def written(tmp_path, text):
    (tmp_path / "instance.txt").write_text(text, newline="")
    return tmp_path / "instance.txt"
