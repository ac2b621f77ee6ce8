#include "go_asm.h"
#include "textflag.h"

// A Y register holds one byLane. The Go versions of these routines are in group.go.

// func findGroupChangesAVX2(bestChanges []ways, byCount []connectionCount, connections []packedConnection, bestAtHop []ways)
TEXT ·findGroupChangesAVX2(SB), NOSPLIT, $0-96
	MOVQ         bestChanges_base+0(FP), DI
	MOVQ         byCount_base+24(FP), BX
	MOVQ         byCount_len+32(FP), R8
	MOVQ         connections_base+48(FP), SI
	MOVQ         bestAtHop_base+72(FP), R9
	VMOVDQU      ·noWays+ways_cost(SB), Y7
	MOVL         $((1<<const_walkBits)-1), AX
	VMOVD        AX, X6
	VPBROADCASTD X6, Y6                       // the mask of a connection's walk
	JMP          moreHops

nextHop:
	VMOVDQA Y7, Y0                            // the best cost
	VPXOR   Y1, Y1, Y1                        // its arrival
	MOVWLZX connectionCount_count(BX), CX
	TESTL   CX, CX
	JZ      store

nextConnection:
	MOVL         (SI), AX
	SHRL         $const_walkBits, AX
	IMUL3Q       $ways__size, AX, AX
	VPBROADCASTD (SI), Y2
	VPAND        Y6, Y2, Y2
	VPADDD       ways_cost(R9)(AX*1), Y2, Y2  // the departure's cost plus the walk
	VMOVDQU      ways_arrive(R9)(AX*1), Y3
	VPCMPGTD     Y0, Y2, Y4                   // the lanes in which it costs more
	VPMINSD      Y2, Y0, Y0
	VPBLENDVB    Y4, Y1, Y3, Y1
	ADDQ         $4, SI
	DECL         CX
	JNZ          nextConnection

store:
	MOVWLZX connectionCount_hop(BX), AX
	IMUL3Q  $ways__size, AX, AX
	VMOVDQU Y0, ways_cost(DI)(AX*1)
	VMOVDQU Y1, ways_arrive(DI)(AX*1)
	ADDQ    $connectionCount__size, BX

moreHops:
	DECQ R8
	JGE  nextHop
	VZEROUPPER
	RET

// func scanOrdinaryAVX2(state *group, hops []hop, bestChanges, bestAtHop []ways) int
TEXT ·scanOrdinaryAVX2(SB), NOSPLIT, $0-88
	MOVQ         state+0(FP), AX
	MOVQ         group_runs(AX), R8
	MOVQ         group_nodes(AX), R9
	MOVQ         group_alighting(AX), R10
	MOVQ         group_isNearHub(AX), R11
	VPBROADCASTD group_penalty(AX), Y7
	MOVQ         hops_base+8(FP), SI
	MOVQ         bestChanges_base+32(FP), R12
	MOVQ         bestAtHop_base+56(FP), DI
	XORQ         R13, R13                     // the number of hops scanned
	JMP          moreHops

nextHop:
	MOVL    hop_from(SI), BX
	MOVL    hop_to(SI), AX
	MOVBLZX hop_entries(SI), CX
	ANDL    $const_byStayingAboard, CX
	ORB     (R11)(BX*1), CL
	ORB     (R11)(AX*1), CL
	JNZ     done

	// Alight, in the lanes where the best change costs no more than staying on board.
	MOVL      hop_run(SI), DX
	IMUL3Q    $groupRun__size, DX, DX
	ADDQ      R8, DX
	VMOVDQU   ways_cost(R12), Y0
	VMOVDQU   ways_arrive(R12), Y1
	VMOVDQU   groupRun_staying(DX), Y2
	VPADDD    (groupRun_ways+ways_cost)(DX), Y2, Y3
	VPCMPGTD  Y3, Y0, Y4                      // the lanes that stay on board
	VPMINSD   (groupRun_ways+ways_cost)(DX), Y0, Y0
	VPBLENDVB Y4, (groupRun_ways+ways_arrive)(DX), Y1, Y1
	VPAND     Y4, Y2, Y2
	VMOVDQU   Y0, (groupRun_ways+ways_cost)(DX)
	VMOVDQU   Y1, (groupRun_ways+ways_arrive)(DX)
	VMOVDQU   Y2, groupRun_staying(DX)
	VMOVMSKPS Y4, CX
	NOTL      CX
	MOVWLSX   hop_position(SI), AX
	ADDL      groupRun_callBase(DX), AX
	MOVB      CL, (R10)(AX*1)

	// Board, in the lanes where that costs less than the stop's later departures.
	IMUL3Q       $groupNode__size, BX, BX
	ADDQ         R9, BX
	VMOVDQU      (groupNode_ways+ways_cost)(BX), Y2
	VMOVDQU      (groupNode_ways+ways_arrive)(BX), Y3
	TESTB        $const_byBoarding, hop_entries(SI)
	JZ           store
	VPADDD       Y7, Y0, Y0
	VPCMPGTD     Y0, Y2, Y4                   // the lanes that board
	VPMINSD      Y0, Y2, Y2
	VPBLENDVB    Y4, Y1, Y3, Y3
	VPBROADCASTD hop_depart(SI), Y5
	VPSUBD       Y5, Y0, Y0                   // the duration
	VMOVDQU      groupNode_minDuration(BX), Y5
	VPMINSD      Y5, Y0, Y0
	VPBLENDVB    Y4, Y0, Y5, Y5
	VMOVDQU      Y2, (groupNode_ways+ways_cost)(BX)
	VMOVDQU      Y3, (groupNode_ways+ways_arrive)(BX)
	VMOVDQU      Y5, groupNode_minDuration(BX)

store:
	VMOVDQU Y2, ways_cost(DI)
	VMOVDQU Y3, ways_arrive(DI)
	ADDQ    $hop__size, SI
	ADDQ    $ways__size, R12
	ADDQ    $ways__size, DI
	INCQ    R13

moreHops:
	CMPQ R13, hops_len+16(FP)
	JLT  nextHop

done:
	MOVQ R13, ret+80(FP)
	VZEROUPPER
	RET
